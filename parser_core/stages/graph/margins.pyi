IN_TREE: int
AS_ARC: int
BY_PRUNER: int
BY_NETWORK: int
N_LEADS: int
