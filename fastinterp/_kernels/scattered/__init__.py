"""Sites that lie on no grid."""
