version: v2
clean: true
plugins:
  - local: protoc-gen-ts_proto
    out: src/generated
    strategy: all
    opt:
      - outputServices=grpc-js
      - env=node
      - esModuleInterop=true
      - importSuffix=.js
      - exportCommonSymbols=false
      - outputJsonMethods=false
      - useExactTypes=false
      - unrecognizedEnum=false
      - removeEnumPrefix=true
