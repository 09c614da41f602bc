<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
	<modelVersion>4.0.0</modelVersion>
	<parent>
		<groupId>com.github.saltmill</groupId>
		<artifactId>saltmill-parent</artifactId>
		<version>0.1.0</version>
		<relativePath>../../../java</relativePath>
	</parent>

	<artifactId>saltmill-example-legacy</artifactId>
	<name>Example: a jar with a home-made hash</name>

	<properties>
		<maven.install.skip>true</maven.install.skip>
	</properties>

	<build>
		<finalName>acme-passwords</finalName>
	</build>
</project>
