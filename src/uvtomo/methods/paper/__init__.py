"""The paper's reconstruction algorithm (RA), one module a step. Internal."""
