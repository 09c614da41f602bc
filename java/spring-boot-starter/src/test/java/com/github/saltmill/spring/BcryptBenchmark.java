package com.github.saltmill.spring;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.security.crypto.bcrypt.BCryptPasswordEncoder;
import org.springframework.security.crypto.password.PasswordEncoder;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * bcrypt at cost 10 through the starter, against Spring's own encoder on the same cores.
 * Run it with {@code -P benchmark}. The two take turns, and Spring is credited with its
 * best round, from 16 callers or from one for each core.
 */
class BcryptBenchmark {

	private static final int CALLERS = 16;

	private static final int ROUNDS = 5;

	private static final Duration ROUND = Duration.ofSeconds(2);

	private static final String PASSWORD = "correct horse battery";

	@Test
	void compare(@TempDir Path folder) throws Exception {
		PasswordEncoder spring = new BCryptPasswordEncoder(10);
		String hash = spring.encode(PASSWORD);
		int cores = Runtime.getRuntime().availableProcessors();
		try (TestService service = TestService.of(folder,
				Files.readString(TestService.REPOSITORY.resolve("encoders.toml")))) {
			PasswordEncoder starter = new SaltmillPasswordEncoder(service.client());
			warmUp(spring, starter);
			double theirs = 0;
			double[] ours = new double[ROUNDS];
			for (int round = 0; round < ROUNDS; round++) {
				theirs = Math.max(theirs, Math.max(rate(spring, hash, CALLERS), rate(spring, hash, cores)));
				ours[round] = rate(starter, "{bcrypt}" + hash, CALLERS);
			}
			Arrays.sort(ours);
			System.out.printf(Locale.ROOT,
					"%d cores: Spring %.1f/s (best), starter %.1f/s (median; %.1f to %.1f), ratio %.2f%n", cores,
					theirs, ours[ROUNDS / 2], ours[0], ours[ROUNDS - 1], ours[ROUNDS / 2] / theirs);
		}
	}

	/** Many cheap calls, so that both are fully compiled. */
	private static void warmUp(PasswordEncoder spring, PasswordEncoder starter) throws Exception {
		String cheap = new BCryptPasswordEncoder(4).encode(PASSWORD);
		for (int round = 0; round < 3; round++) {
			rate(spring, cheap, 1);
			rate(starter, "{bcrypt}" + cheap, CALLERS);
		}
	}

	/**
	 * Matches a second. Calls in flight at the end of the round are finished and counted.
	 */
	private static double rate(PasswordEncoder encoder, String encoded, int callers) throws Exception {
		ExecutorService threads = Executors.newFixedThreadPool(callers);
		try {
			long start = System.nanoTime();
			Callable<Integer> caller = () -> {
				int calls = 0;
				for (; System.nanoTime() - start < ROUND.toNanos(); calls++) {
					assertThat(encoder.matches(PASSWORD, encoded)).isTrue();
				}
				return calls;
			};
			int calls = 0;
			for (Future<Integer> result : threads.invokeAll(Collections.nCopies(callers, caller))) {
				calls += result.get();
			}
			return calls * 1e9 / (System.nanoTime() - start);
		}
		finally {
			threads.shutdown();
		}
	}

}
