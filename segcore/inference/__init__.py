"""The recursions that combine the evidence of segments into a posterior."""
