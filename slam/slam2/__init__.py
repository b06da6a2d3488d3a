"""SLAM2: from curves and admissions to a monthly population."""
