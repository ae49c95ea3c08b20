output "arn" {
  description = "The certificate's ARN, available once it is issued."
  value       = aws_acm_certificate_validation.this.certificate_arn
}

output "validation_records" {
  description = "The DNS records that prove control of the names."
  value = [
    for options in local.validation_options : {
      name  = options[0].resource_record_name
      type  = options[0].resource_record_type
      value = options[0].resource_record_value
    }
  ]
}
