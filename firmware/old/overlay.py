"""Only for old callers: the station's code stays loaded now, so there is nothing to release."""

import gc


class Overlay:
    def __init__(self) -> None:
        pass

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        pass

    def release(self, matcher_too: bool = True) -> None:
        gc.collect()
