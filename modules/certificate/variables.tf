variable "domain_name" {
  type        = string
  description = "The certificate's first name, of at most 64 characters."
}

variable "other_names" {
  type        = list(string)
  description = "The certificate's other names."
  default     = []
}

variable "zone_ids" {
  type        = map(string)
  description = "The Route 53 zone of each name, keyed without any \"*.\". Empty if another host serves the DNS."
  default     = {}
}
