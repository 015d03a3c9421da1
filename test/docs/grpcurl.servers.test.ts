import { test } from 'vitest';
import { grpcurlFolder } from '../../tools/grpcurl.js';
import { expectExamplesToWork, pages } from './examples.js';

test.each(pages.filter(({ needsGrpcurl }) => needsGrpcurl))(
  'the examples of $path work, by grpcurl with no proto file',
  (page) => expectExamplesToWork(page, [grpcurlFolder()]),
  600_000,
);
