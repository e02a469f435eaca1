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
 * Runs a class's tests once for each of its kernels, and gives the class that kernel's name. Those are its {@link #usual}
 * ones, or the list in -Dguest.kernels. With -Dguest.others, the usual ones are left out of that list.
 */
@Target(ElementType.TYPE)
@Retention(RetentionPolicy.RUNTIME)
@Inherited
@Tag("guest")
@Tag("each-kernel")
@ParameterizedClass(name = "Linux {0}", allowZeroInvocations = true)
@ArgumentsSource(OnEachKernel.Kernels.class)
public @interface OnEachKernel {
    String[] usual() default {"6.1"};

    String[] except() default {};

    final class Kernels extends AnnotationBasedArgumentsProvider<OnEachKernel> {
        @Override
        protected Stream<Arguments> provideArguments(
                ParameterDeclarations parameters, ExtensionContext context, OnEachKernel annotation) {
            List<String> usual = List.of(annotation.usual());
            return Stream.of(System.getProperty("guest.kernels", String.join(",", usual))
                            .split(",", -1))
                    .filter(kernel -> !Boolean.getBoolean("guest.others") || !usual.contains(kernel))
                    .filter(kernel -> !List.of(annotation.except()).contains(kernel))
                    .map(Arguments::of);
        }
    }
}
