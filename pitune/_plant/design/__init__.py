"""From a plant and a request to gains, what they do, and what to beware of."""
