<configuration>
	<appender name="console" class="ch.qos.logback.core.ConsoleAppender">
		<encoder>
			<pattern>%level %logger{0}: %message%n%exception{0}</pattern>
		</encoder>
	</appender>
	<!-- It warns of every setting that is left at its default. -->
	<logger name="com.password4j" level="ERROR"/>
	<root level="WARN">
		<appender-ref ref="console"/>
	</root>
</configuration>
