package com.github.saltmill.spring;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;

/**
 * Gives the answers that a real service never would. It plays its script in order, and
 * repeats the last step.
 */
final class ScriptedServer implements AutoCloseable {

	/** The path and the body of each request. */
	final List<String> requests = new CopyOnWriteArrayList<>();

	private final HttpServer server;

	ScriptedServer(HttpHandler... script) throws IOException {
		this.server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
		this.server.createContext("/", (exchange) -> {
			String body = new String(exchange.getRequestBody().readAllBytes(), StandardCharsets.UTF_8);
			this.requests.add(exchange.getRequestURI() + " " + body);
			script[Math.min(this.requests.size(), script.length) - 1].handle(exchange);
		});
		this.server.start();
	}

	static HttpHandler answer(int status, String body, String... header) {
		return (exchange) -> {
			if (header.length > 0) {
				exchange.getResponseHeaders().add(header[0], header[1]);
			}
			exchange.sendResponseHeaders(status, 0);
			exchange.getResponseBody().write(body.getBytes(StandardCharsets.UTF_8));
			exchange.close();
		};
	}

	InetSocketAddress address() {
		return this.server.getAddress();
	}

	String url() {
		return "http://localhost:" + address().getPort();
	}

	SaltmillClient.Builder client() {
		return SaltmillClient.builder(url()).timeout(Duration.ofMinutes(1));
	}

	@Override
	public void close() {
		this.server.stop(0);
	}

}
