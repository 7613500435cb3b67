"""Speed and memory beside other tools. docs/performance.md says how to run each."""
