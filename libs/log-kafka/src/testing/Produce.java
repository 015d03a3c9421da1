import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Drives Kafka's own producer. Each line is a producer's name, a command and its arguments, and is answered by a line. */
public class Produce {
  public static void main(String[] args) throws Exception {
    Map<String, KafkaProducer<byte[], byte[]>> producers = new HashMap<>();
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = input.readLine()) != null; System.out.println("done")) {
      String[] words = line.split(" ");
      KafkaProducer<byte[], byte[]> producer = producers.get(words[0]);
      switch (words[1]) {
        case "open" -> producers.put(words[0], open(words));
        case "send" -> send(producer, words);
        case "begin" -> producer.beginTransaction();
        case "commit" -> producer.commitTransaction();
        case "abort" -> producer.abortTransaction();
        default -> throw new IllegalArgumentException(words[1]);
      }
    }
  }

  /** Each argument is NAME=VALUE. */
  static KafkaProducer<byte[], byte[]> open(String[] words) {
    Properties settings = new Properties();
    for (int n = 2; n < words.length; n++) settings.put(words[n].split("=")[0], words[n].split("=")[1]);
    var producer = new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer());
    if (settings.containsKey("transactional.id")) producer.initTransactions();
    return producer;
  }

  /** A topic, then records: a key, a value and the names and values of headers, in base64 with commas between. */
  static void send(KafkaProducer<byte[], byte[]> producer, String[] words) throws Exception {
    List<Future<RecordMetadata>> sent = new ArrayList<>();
    for (int n = 3; n < words.length; n++) {
      String[] parts = words[n].split(",", -1);
      var record = new ProducerRecord<>(words[2], bytes(parts[0]), bytes(parts[1]));
      for (int h = 2; h < parts.length; h += 2) record.headers().add(new String(bytes(parts[h]), "UTF-8"), bytes(parts[h + 1]));
      sent.add(producer.send(record));
    }
    producer.flush();
    for (var each : sent) each.get();
  }

  static byte[] bytes(String text) {
    return text.equals("-") ? null : Base64.getDecoder().decode(text);
  }
}
