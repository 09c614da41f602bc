package com.github.saltmill.spring;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A real {@code saltmill serve}, built from this repository, on a loopback port that the
 * system picks.
 */
public final class TestService implements AutoCloseable {

	/** A cheap configuration. */
	static final String CONFIG = """
			id_for_encode = "bcrypt"
			[encoders]
			bcrypt = { plugin = "bcrypt", options = { strength = 5 } }
			MD5 = { plugin = "legacy", options = { scheme = "digest", digest = "md5" } }
			noop = { plugin = "legacy", options = { scheme = "noop" } }
			""";

	/** The MD5 of "password". */
	static final String MD5 = "{MD5}5f4dcc3b5aa765d61d8327deb882cf99";

	static final String BREACHED = "letmein";

	static final Path REPOSITORY = Path.of(System.getProperty("saltmill.repository"));

	private static final Pattern LISTENING = Pattern.compile("listening.*127\\.0\\.0\\.1:(\\d+)");

	private static String executable = System.getProperty("saltmill.executable");

	private final Process process;

	private final String url;

	/** Serves the folder's {@code encoders.toml}. */
	public TestService(Path folder, String... flags) throws Exception {
		List<String> command = new ArrayList<>(
				List.of(executable(), "serve", "--config", "encoders.toml", "--listen", "127.0.0.1:0"));
		command.addAll(List.of(flags));
		ProcessBuilder builder = new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true);
		builder.environment().keySet().removeIf((name) -> name.startsWith("SALTMILL_"));
		this.process = builder.start();
		Runtime.getRuntime().addShutdownHook(new Thread(this.process::destroy));
		CompletableFuture<String> port = new CompletableFuture<>();
		Thread reader = new Thread(() -> readLog(port));
		reader.setDaemon(true);
		reader.start();
		this.url = (command.contains("--tls-cert") ? "https" : "http") + "://127.0.0.1:"
				+ port.get(2, TimeUnit.MINUTES);
	}

	static TestService of(Path folder, String config, String... flags) throws Exception {
		Files.writeString(folder.resolve("encoders.toml"), config);
		return new TestService(folder, flags);
	}

	/** Serves {@link #CONFIG}, with {@link #BREACHED} as the one breached password. */
	static TestService withBreaches(Path folder) throws Exception {
		byte[] hash = MessageDigest.getInstance("SHA-1").digest(BREACHED.getBytes(StandardCharsets.UTF_8));
		Files.writeString(folder.resolve("breached.txt"), HexFormat.of().formatHex(hash) + "\n");
		return of(folder, CONFIG + "[compromised]\npath = \"breached.txt\"\n");
	}

	/**
	 * Runs another {@code saltmill} command, which must succeed, and returns what it
	 * prints.
	 */
	public static String run(Path folder, String... arguments) throws Exception {
		return output(folder, Stream.concat(Stream.of(executable()), Stream.of(arguments)).toList());
	}

	private static synchronized String executable() throws Exception {
		if (executable == null) {
			Path folder = Files.createDirectories(REPOSITORY.resolve("java/target"));
			output(REPOSITORY, List.of("go", "build", "-o", folder.toString(), "./cmd/saltmill"));
			executable = folder.resolve("saltmill").toString();
		}
		return executable;
	}

	private static String output(Path folder, List<String> command) throws Exception {
		Process process = new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true).start();
		String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
		if (process.waitFor() != 0) {
			throw new IllegalStateException(command + " failed:\n" + output);
		}
		return output;
	}

	/** Reads to the end, so that the service never waits on a full pipe. */
	private void readLog(CompletableFuture<String> port) {
		StringBuilder log = new StringBuilder("The service ended:\n");
		try (BufferedReader lines = this.process.inputReader(StandardCharsets.UTF_8)) {
			for (String line = lines.readLine(); line != null; line = lines.readLine()) {
				log.append(line).append('\n');
				Matcher listening = LISTENING.matcher(line);
				if (listening.find()) {
					port.complete(listening.group(1));
				}
			}
		}
		catch (IOException ex) {
			log.append(ex);
		}
		port.completeExceptionally(new IllegalStateException(log.toString()));
	}

	public String url() {
		return this.url;
	}

	/** A client that is patient enough for a busy machine. */
	SaltmillClient client() {
		return SaltmillClient.builder(this.url)
			.connectTimeout(Duration.ofMinutes(1))
			.timeout(Duration.ofMinutes(1))
			.build();
	}

	public void stop() {
		this.process.toHandle().destroy();
		this.process.onExit().join();
	}

	@Override
	public void close() {
		stop();
	}

}
