"""Gold data as the learners take it: trees, silver trees, tag sets, and the rules of valid trees."""
