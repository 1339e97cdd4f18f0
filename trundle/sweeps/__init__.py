"""One model, run many times: on all cores, or on a cluster."""
