"""What every layer uses: events and their codec, time, results, settings and worker processes."""
