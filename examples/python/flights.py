"""Publishes, subscribes and acknowledges with nothing but grpcio and Riffle's proto files.

From the root of the repository, with a server running:

    python3 -m venv /tmp/riffle-python && . /tmp/riffle-python/bin/activate
    pip install -r examples/python/requirements.txt
    python -m grpc_tools.protoc -I libs/api/proto --python_out=/tmp/riffle-python \\
        --grpc_python_out=/tmp/riffle-python libs/api/proto/riffle/v1/*.proto
    PYTHONPATH=/tmp/riffle-python python examples/python/flights.py
"""

import json
import os
import queue
import uuid

import grpc
from riffle.v1 import event_service_pb2 as events
from riffle.v1 import stream_service_pb2 as streams
from riffle.v1 import subscription_service_pb2 as subscriptions
from riffle.v1.event_pb2 import Event
from riffle.v1.event_service_pb2_grpc import EventServiceStub
from riffle.v1.filter_pb2 import Filter
from riffle.v1.stream_service_pb2_grpc import StreamServiceStub
from riffle.v1.subscription_service_pb2_grpc import SubscriptionServiceStub

STREAM, SUBSCRIPTION = "python-flights", "late-from-sfo"
FLIGHTS = [
    {"origin": "SFO", "delay": 95},
    {"origin": "SFO", "delay": 3},
    {"origin": "JFK", "delay": 120},
    {"origin": "SFO", "delay": 61},
]


def unless_it_exists(create, request):
    try:
        create(request)
    except grpc.RpcError as error:
        if error.code() != grpc.StatusCode.ALREADY_EXISTS:
            raise


def publish(service):
    # With an id of our own, consumers can tell a retry from a new event.
    batch = [Event(id=str(uuid.uuid4()), key=each["origin"], data=json.dumps(each).encode()) for each in FLIGHTS]
    response = service.Publish(events.PublishRequest(stream=STREAM, events=batch), timeout=30)
    for result in response.results:
        if result.outcome != events.PUBLISH_OUTCOME_STORED:
            raise RuntimeError(result.error_message)


def consume(service, count):
    requests = queue.Queue()
    subscription = events.SubscribeRequest(stream=STREAM, subscription=SUBSCRIPTION)
    requests.put(events.ConsumeRequest(open=subscription, credit=events.Credit(events=count)))
    for response in service.Consume(iter(requests.get, None), timeout=30):
        for delivery in response.deliveries:
            print(delivery.filters[0], delivery.event.data.decode())
            requests.put(events.ConsumeRequest(settlement=events.Settlement(acks=[delivery.ack_id])))
            count -= 1
            if count == 0:
                # Ends our side of the call. The server ends its own once it has stored the acks.
                requests.put(None)


with grpc.insecure_channel(os.environ.get("RIFFLE_SERVER", "127.0.0.1:7420")) as channel:
    unless_it_exists(StreamServiceStub(channel).CreateStream, streams.CreateStreamRequest(name=STREAM))
    late = Filter(name="late", where="origin = 'SFO' AND delay > 60")
    unless_it_exists(
        SubscriptionServiceStub(channel).CreateSubscription,
        subscriptions.CreateSubscriptionRequest(stream=STREAM, name=SUBSCRIPTION, filters=[late]),
    )
    publish(EventServiceStub(channel))
    consume(EventServiceStub(channel), count=2)
