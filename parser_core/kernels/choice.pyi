NAMES: tuple[str, ...]
AVAILABLE: tuple[str, ...]

def kernel_name() -> str: ...
