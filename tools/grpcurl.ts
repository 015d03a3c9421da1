import { cachedTool, runTool } from './cache.js';

const VERSION = 'v1.9.4';

/** A folder that holds the `grpcurl` command, built with Go. */
export function grpcurlFolder(): string {
  return cachedTool(`grpcurl-${VERSION}`, 'RIFFLE_GRPCURL_FOLDER', (folder) => {
    runTool(
      folder,
      'env',
      `GOBIN=${folder}`,
      'go',
      'install',
      `github.com/fullstorydev/grpcurl/cmd/grpcurl@${VERSION}`,
    );
  });
}
