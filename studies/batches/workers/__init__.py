"""Doing a batch's runs in other processes, on this machine or on a Dask cluster.

`dispatch` cuts the runs into chunks and submits them to a `LocalPool` or a `DaskPool`. Either hands a chunk to a
`WorkerPool`, which starts and watches the processes. Inside each process, `worker` opens the `job` and calls
`single_run` for each run of the chunk.
"""
