"""Global polynomial, rational and trigonometric forms."""
