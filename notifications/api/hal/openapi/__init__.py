"""The OpenAPI 3.1 document of the HAL API, with this site's reasons and resource types."""
