import { startServer } from '../support/server.js';
import { describeConformance } from './suite.js';

describeConformance('the embedded server', () => startServer());
