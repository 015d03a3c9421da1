version: v2
modules:
  - path: libs/api/proto
    lint:
      use:
        - STANDARD
        - COMMENTS
  - path: libs/internal-api/proto
    lint:
      use:
        - STANDARD
breaking:
  use:
    - FILE
