version: v2
modules:
  - path: libs/api/proto
lint:
  use:
    - STANDARD
    - COMMENTS
breaking:
  use:
    - FILE
