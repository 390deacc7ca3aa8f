SWEEPS: object
