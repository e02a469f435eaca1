package tracegate.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tracegate.plan.recipe.Recipe;
import tracegate.plan.recipe.Recipes;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;

@Command(
        name = "run",
        description = "Run a ready-made trace. With no name, list them.",
        customSynopsis = "tracegate run [--show] [RECIPE|FILE] [trace's options] [-- COMMAND...]",
        footerHeading = Main.EXAMPLES,
        footer = {
            "  tracegate run opens --if 'filename ~ \"/etc/*\"' -- ls",
            "  tracegate run block-latency --every 1s",
            "  tracegate run --show execs"
        })
final class RunCommand implements Callable<Integer> {
    @Parameters(
            index = "0",
            arity = "0..1",
            paramLabel = "RECIPE",
            description = "Its name, or a file of trace's arguments.")
    @Nullable
    String name;

    @Parameters(
            index = "1..*",
            paramLabel = "OPTION",
            description = "Options of trace, which come after the recipe's own.")
    List<String> options = new ArrayList<>();

    @Option(names = "--show", description = "Print the recipe instead.")
    boolean show;

    @Override
    public Integer call() {
        if (name == null) {
            list();
            return 0;
        }
        if (name.startsWith("-")) {
            throw new Misuse(new Failure(
                    name + " comes before any recipe", "put the recipe's name first, and trace's options after it"));
        }
        Recipe recipe = Recipes.named(name);
        if (show || options.equals(List.of("--show"))) {
            System.out.print(Text.printable(recipe.text().replace('\t', ' ')));
            return 0;
        }
        return TraceCommand.execute(Optional.of(recipe), options, Optional.empty());
    }

    private static void list() {
        List<Recipe> all = Recipes.all();
        int width =
                all.stream().mapToInt(recipe -> recipe.name().length()).max().orElse(0);
        all.forEach(recipe -> System.out.println(
                recipe.name() + " ".repeat(width + 2 - recipe.name().length()) + recipe.question()));
    }
}
