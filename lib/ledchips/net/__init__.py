"""Live input from show software: DDP, sACN and Art-Net. None of them has any authentication."""
