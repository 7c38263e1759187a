"""Wi-Fi, sockets and HTTP for a simulated board, on top of the PC's own network."""
