"""Files and streams to mono samples; endpoints; augmentation."""
