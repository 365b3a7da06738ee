import sys

from benchmarks.machines.score import main

if __name__ == "__main__":
    sys.exit(main())
