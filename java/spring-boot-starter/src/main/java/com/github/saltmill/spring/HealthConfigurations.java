package com.github.saltmill.spring;

import java.util.Map;

import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.security.authentication.AuthenticationServiceException;

/**
 * The health indicator, once for each of the packages in which Boot 3 and Boot 4 keep its
 * types.
 */
final class HealthConfigurations {

	private HealthConfigurations() {
	}

	/**
	 * Readiness needs no token or certificate, so the second call is what finds a wrong
	 * one.
	 */
	private static Map<String, String> probe(SaltmillClient client) {
		client.get("/readyz").text("status");
		return Map.of("idForEncode", client.get("/v1/encoders").text("id_for_encode"));
	}

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnClass(HealthIndicator.class)
	static class Boot4 {

		@Bean
		@ConditionalOnEnabledHealthIndicator("saltmill")
		@ConditionalOnMissingBean(name = { "saltmillHealthIndicator", "saltmillHealthContributor" })
		HealthIndicator saltmillHealthIndicator(SaltmillClient client) {
			return () -> {
				try {
					return Health.up().withDetails(probe(client)).build();
				}
				catch (AuthenticationServiceException ex) {
					return Health.down(ex).build();
				}
			};
		}

	}

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnClass(org.springframework.boot.actuate.health.HealthIndicator.class)
	static class Boot3 {

		@Bean
		@org.springframework.boot.actuate.autoconfigure.health.ConditionalOnEnabledHealthIndicator("saltmill")
		@ConditionalOnMissingBean(name = { "saltmillHealthIndicator", "saltmillHealthContributor" })
		org.springframework.boot.actuate.health.HealthIndicator saltmillHealthIndicator(SaltmillClient client) {
			return () -> {
				try {
					return org.springframework.boot.actuate.health.Health.up().withDetails(probe(client)).build();
				}
				catch (AuthenticationServiceException ex) {
					return org.springframework.boot.actuate.health.Health.down(ex).build();
				}
			};
		}

	}

}
