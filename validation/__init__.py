"""The product against public measurements and published figures. Too slow for tests, and in need of outside data."""
