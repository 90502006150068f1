"""The JSON API and Twilio's webhooks: parse, call a service, render."""
