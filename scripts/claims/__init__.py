"""The paper's claims, each with a criterion that the data can meet or miss."""
