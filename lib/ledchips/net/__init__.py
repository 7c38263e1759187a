"""Live input from show software: DDP, sACN and Art-Net. None of these protocols has any authentication.

Each protocol has a module of its own, so a program loads only the one that it uses.
"""
