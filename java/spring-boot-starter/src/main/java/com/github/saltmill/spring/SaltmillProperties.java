package com.github.saltmill.spring;

import java.time.Duration;

import org.jspecify.annotations.Nullable;

import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * The {@code saltmill.*} properties.
 *
 * @param url Where the Saltmill service listens, such as https://saltmill.internal:8470.
 * @param token Bearer token that the service asks for.
 * @param ssl TLS settings.
 * @param connectTimeout How long one attempt may take to connect.
 * @param timeout How long a call may take, with all of its retries.
 * @param retries How often a call is repeated after a network failure or a busy answer.
 */
@ConfigurationProperties("saltmill")
record SaltmillProperties(String url, @Nullable String token, @DefaultValue Ssl ssl,
		@DefaultValue("2s") Duration connectTimeout, @DefaultValue("15s") Duration timeout,
		@DefaultValue("2") int retries) {

	@Override
	public String toString() {
		return "SaltmillProperties"; // a record's own would show the token
	}

	/**
	 * The {@code saltmill.ssl.*} properties.
	 *
	 * @param bundle Name of the SSL bundle with the authorities to trust and the client
	 * certificate.
	 */
	record Ssl(@Nullable String bundle) {
	}

}
