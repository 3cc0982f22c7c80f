"""The operator's web page: its server, what it shows, and a simulated team for it. It holds no mission logic."""
