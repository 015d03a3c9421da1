export { type Server, startServer } from '../../tools/riffle-server.js';
