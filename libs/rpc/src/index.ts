export { clientStreaming, failCall, halfClosed, unary } from './handlers.js';
export { cannotListen, RpcServer } from './rpc-server.js';
