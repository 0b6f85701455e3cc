"""Running designs on replications, and turning what the engines count into figures."""
