from burden.starter.init import init

__all__ = ["init"]
