package com.github.saltmill.spring;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.http.HttpResponse.BodySubscriber;
import java.net.http.HttpTimeoutException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow.Subscription;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * A response body with a bound on its size and its time. The JDK's request timeout ends
 * with the headers.
 */
final class BoundedBody implements BodySubscriber<String> {

	/**
	 * Room for the longest stored value that a service can be set to take, fully escaped.
	 */
	private static final int MAX_BYTES = 8 << 20;

	private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();

	private final CompletableFuture<String> body;

	BoundedBody(Duration timeout) {
		this.body = new CompletableFuture<String>().orTimeout(timeout.toNanos(), TimeUnit.NANOSECONDS);
	}

	@Override
	public void onSubscribe(Subscription subscription) {
		this.body.exceptionally((ex) -> {
			subscription.cancel();
			return "";
		});
		subscription.request(Long.MAX_VALUE);
	}

	@Override
	public void onNext(List<ByteBuffer> buffers) {
		for (ByteBuffer buffer : buffers) {
			if (buffer.remaining() > MAX_BYTES - this.bytes.size()) {
				onError(new IOException("The answer is longer than " + MAX_BYTES + " bytes"));
				return;
			}
			byte[] chunk = new byte[buffer.remaining()];
			buffer.get(chunk);
			this.bytes.writeBytes(chunk);
		}
	}

	@Override
	public void onError(Throwable ex) {
		this.body.completeExceptionally(ex);
	}

	@Override
	public void onComplete() {
		this.body.complete(this.bytes.toString(StandardCharsets.UTF_8));
	}

	@Override
	public CompletionStage<String> getBody() {
		return this.body.exceptionallyCompose((ex) -> CompletableFuture
			.failedFuture((ex instanceof TimeoutException) ? new HttpTimeoutException("answer timed out") : ex));
	}

}
