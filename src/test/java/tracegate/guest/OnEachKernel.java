package tracegate.guest;

import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.AnnotationBasedArgumentsProvider;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.ArgumentsSource;
import org.junit.jupiter.params.support.ParameterDeclarations;

/**
 * Runs a class's tests once for each kernel in -Dguest.kernels, and gives the class its name. They are 6.1 and 6.12 by
 * default; {@code ./check all} goes on to 7 and rt.
 */
@Target(ElementType.TYPE)
@Retention(RetentionPolicy.RUNTIME)
@Inherited
@Tag("guest")
@Tag("each-kernel")
@ParameterizedClass(name = "Linux {0}", allowZeroInvocations = true)
@ArgumentsSource(OnEachKernel.Kernels.class)
public @interface OnEachKernel {
    String[] except() default {};

    final class Kernels extends AnnotationBasedArgumentsProvider<OnEachKernel> {
        @Override
        protected Stream<Arguments> provideArguments(
                ParameterDeclarations parameters, ExtensionContext context, OnEachKernel annotation) {
            return Stream.of(System.getProperty("guest.kernels", "6.1,6.12").split(",", -1))
                    .filter(kernel -> !List.of(annotation.except()).contains(kernel))
                    .map(Arguments::of);
        }
    }
}
