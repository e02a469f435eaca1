package tracegate.recipes;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tracegate.plan.recipe.Recipe;

/** The recipes' answers are checked by {@code ./check recipes}. This sees that none is left out of that. */
class CatalogueTest {
    private static final List<String> TESTS = Stream.of(
                    BlockRecipesIT.class,
                    FileRecipesIT.class,
                    KernelMemoryRecipeIT.class,
                    LibraryRecipesIT.class,
                    MemleakRecipeIT.class,
                    LttngRecipeIT.class,
                    PacketRecipesIT.class,
                    ProcessRecipesIT.class,
                    SchedulerRecipesIT.class,
                    SocketRecipesIT.class)
            .flatMap(tests -> Stream.of(tests.getDeclaredMethods()))
            .filter(method -> method.isAnnotationPresent(Test.class))
            .map(Method::getName)
            .map(name -> name.toLowerCase(Locale.ROOT))
            .toList();

    @Test
    void eachRecipeAsksAQuestionAndHasATestAndAPlaceInTheManual() throws IOException {
        String manual = Files.readString(Path.of("docs/recipes.md"));
        try (Stream<Path> files = Files.list(Path.of("src/main/resources/recipes"))) {
            assertThat(files.toList()).isNotEmpty().allSatisfy(file -> {
                String name = file.getFileName().toString().replace(".recipe", "");
                Recipe recipe = Recipe.read(file);

                assertThat(recipe.question()).endsWith("?");
                assertThat(recipe.arguments().getFirst()).doesNotStartWith("-");
                assertThat(TESTS).contains(name.replace("-", ""));
                assertThat(manual).contains("`" + name + "`");
            });
        }
    }
}
