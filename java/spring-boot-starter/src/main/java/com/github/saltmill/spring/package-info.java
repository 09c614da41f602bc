/**
 * Spring Security's password interfaces, answered by a Saltmill service. Only
 * {@link com.github.saltmill.spring.SaltmillAutoConfiguration} needs Spring Boot.
 */
@NullMarked
package com.github.saltmill.spring;

import org.jspecify.annotations.NullMarked;
