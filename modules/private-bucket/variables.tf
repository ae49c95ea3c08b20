variable "name" {
  type        = string
  description = "The bucket's name."
}

variable "region" {
  type        = string
  description = "The bucket's region."
}

variable "versioning" {
  type        = bool
  description = "Whether replaced and deleted objects are kept for 30 days."
  default     = true
}

variable "force_destroy" {
  type        = bool
  description = "Whether Terraform may delete the bucket while it holds objects."
  default     = false
}

variable "kms_key_arn" {
  type        = string
  description = "The key that encrypts new objects. Without one, S3's own keys do."
  default     = null
}

variable "expire_after_days" {
  type        = number
  description = "The age at which every object is deleted. Without one, current objects stay."
  default     = null
}

variable "after" {
  type        = list(string)
  description = "Ids of what must be applied before access and encryption change. Unlike depends_on, this does not hold up the bucket itself."
  default     = []
}
