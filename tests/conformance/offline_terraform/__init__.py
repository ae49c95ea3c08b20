"""Real Terraform, with a stand-in for the AWS provider that calls no AWS API."""
