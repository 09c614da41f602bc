<?xml version="1.0"?>
<!DOCTYPE module PUBLIC "-//Checkstyle//DTD Checkstyle Configuration 1.3//EN" "https://checkstyle.org/dtds/configuration_1_3.dtd">
<module name="Checker">
	<property name="tabWidth" value="4"/>
	<module name="NewlineAtEndOfFile"/>
	<module name="FileLength">
		<property name="max" value="350"/>
	</module>
	<module name="LineLength">
		<property name="max" value="130"/>
		<property name="ignorePattern" value="^import "/>
	</module>
	<module name="RegexpSingleline">
		<property name="format" value="\s$"/>
		<property name="message" value="White space ends the line."/>
	</module>

	<module name="TreeWalker">
		<module name="AvoidStarImport"/>
		<module name="RedundantImport"/>
		<module name="UnusedImports"/>

		<module name="ConstantName">
			<property name="format" value="^(logger|[A-Z][A-Z0-9]*(_[A-Z0-9]+)*)$"/>
		</module>
		<module name="LocalVariableName"/>
		<module name="MemberName"/>
		<module name="MethodName"/>
		<module name="ParameterName"/>
		<module name="TypeName"/>

		<module name="LeftCurly"/>
		<module name="ModifierOrder"/>
		<module name="NeedBraces"/>
		<module name="OneStatementPerLine"/>
		<module name="OneTopLevelClass"/>
		<module name="WhitespaceAfter"/>

		<module name="EmptyCatchBlock"/>
		<module name="EqualsHashCode"/>
		<module name="FallThrough"/>
		<module name="FinalClass"/>
		<module name="SimplifyBooleanExpression"/>
		<module name="SimplifyBooleanReturn"/>
		<module name="StringLiteralEquality"/>
		<module name="UnusedLocalVariable"/>

		<module name="InvalidJavadocPosition"/>
		<module name="NonEmptyAtclauseDescription"/>
	</module>
</module>
