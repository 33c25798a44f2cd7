"""Runs asset kinds over batches of ticks. A live scan is a batch of one."""
