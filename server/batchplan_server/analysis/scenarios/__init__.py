"""Which of several variants of a plant is best, and is that proved?"""
