"""A planner's questions: why is there no plan, why this plan, what does mine cost, what changed."""
