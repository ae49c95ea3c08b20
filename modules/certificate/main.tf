resource "aws_acm_certificate" "this" {
  # CloudFront takes certificates from this region only.
  region                    = "us-east-1"
  domain_name               = var.domain_name
  subject_alternative_names = concat([var.domain_name], var.other_names)
  validation_method         = "DNS"

  # A certificate cannot be deleted while a distribution uses it.
  lifecycle {
    create_before_destroy = true
  }
}

locals {
  # A wildcard and its base name share one record.
  validation_options = {
    for option in aws_acm_certificate.this.domain_validation_options :
    trimprefix(option.domain_name, "*.") => option...
  }
}

resource "aws_route53_record" "validation" {
  for_each = var.zone_ids

  zone_id = each.value
  name    = local.validation_options[each.key][0].resource_record_name
  type    = "CNAME"
  records = [local.validation_options[each.key][0].resource_record_value]
  ttl     = 300

  # Every certificate of an account has the same record for a name, so it may be there already.
  allow_overwrite = true
}

resource "aws_acm_certificate_validation" "this" {
  region          = "us-east-1"
  certificate_arn = aws_acm_certificate.this.arn

  depends_on = [aws_route53_record.validation]
}
