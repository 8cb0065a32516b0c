"""What a run delivered, frame by frame and in total."""
