export { clientStreaming, failCall, halfClosed, toStatus, unary } from './handlers.js';
export { cannotListen, RpcServer } from './rpc-server.js';
