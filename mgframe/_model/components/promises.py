"""A component can tell the engine a quick way to do what one of its methods does."""


def promise_holds(component: object, promise: str, method: str) -> bool:
    """False for a class that inherits the promise, but has changed the method it describes."""
    for base in type(component).__mro__:
        if promise in vars(base):
            return True
        if method in vars(base):
            return False
    return False
