"""How much more can be delivered, when, and at what cost?"""
