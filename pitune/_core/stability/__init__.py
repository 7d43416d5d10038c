"""These modules analyse the continuous loop in the frequency domain: stability and margins."""
