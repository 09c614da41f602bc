<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
	<modelVersion>4.0.0</modelVersion>

	<parent>
		<groupId>com.github.saltmill</groupId>
		<artifactId>saltmill-parent</artifactId>
		<version>0.1.0</version>
	</parent>
	<artifactId>saltmill-bridge</artifactId>
	<name>Saltmill's bridge to a Java encoder</name>
	<description>
		The Java half of the jvm plugin. Maven checks it, and `go generate ./internal/jvm/...` compiles it into saltmill.
	</description>

	<properties>
		<maven.compiler.release>8</maven.compiler.release>
		<maven.install.skip>true</maven.install.skip>
	</properties>

	<build>
		<plugins>
			<!-- The jars that the tests in internal/jvm run as plugins. -->
			<plugin>
				<artifactId>maven-dependency-plugin</artifactId>
				<version>3.11.0</version>
				<executions>
					<execution>
						<phase>validate</phase>
						<goals>
							<goal>copy</goal>
						</goals>
						<configuration>
							<outputDirectory>${project.build.directory}/spring</outputDirectory>
							<artifactItems>
								<artifactItem>
									<groupId>org.springframework.security</groupId>
									<artifactId>spring-security-crypto</artifactId>
									<version>7.2.0</version>
									<destFileName>crypto-7.jar</destFileName>
								</artifactItem>
								<artifactItem>
									<groupId>org.springframework.security</groupId>
									<artifactId>spring-security-crypto</artifactId>
									<version>5.3.13.RELEASE</version>
									<destFileName>crypto-5.jar</destFileName>
								</artifactItem>
								<artifactItem>
									<groupId>org.springframework.security</groupId>
									<artifactId>spring-security-core</artifactId>
									<version>3.2.10.RELEASE</version>
									<destFileName>security-3.jar</destFileName>
								</artifactItem>
								<artifactItem>
									<groupId>org.springframework</groupId>
									<artifactId>spring-core</artifactId>
									<version>5.3.39</version>
									<destFileName>spring-core.jar</destFileName>
								</artifactItem>
								<artifactItem>
									<groupId>commons-logging</groupId>
									<artifactId>commons-logging</artifactId>
									<version>1.3.5</version>
									<destFileName>commons-logging.jar</destFileName>
								</artifactItem>
							</artifactItems>
						</configuration>
					</execution>
				</executions>
			</plugin>
		</plugins>
	</build>
</project>
