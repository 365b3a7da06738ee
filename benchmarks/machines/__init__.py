"""Random machines from an independent simulator, and the scores of `ehss` on their logs.

    python -m benchmarks.machines SEED...         false alarms, and the leaks that are named
    python -m benchmarks.machines.parts SEED...   whether the part that failed is suspected
    python -m benchmarks.machines.nights SEED...  `ehss fleet`, however the logs are delivered
    python -m benchmarks.machines.month SEED...   the smallest leak, as the days add up

Nothing here imports the product: it is run as a command, on files. Keep it so, and do not copy
this simulator's equations or numbers into the product's model, as real machines share neither.

A seed that you have looked at is used up. Develop on seeds below 500, and quote figures only from
seeds that were first drawn after the last change to the method.

A seed's machine and logs depend on the order of the random draws, and on the conditions' names.
"""
