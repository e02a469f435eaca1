package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;
import tracegate.plan.recipe.Recipe;

class HelpTest {
    @Test
    void eachCommandShowsExamplesThatItsOwnParserTakes() {
        Main.commandLine("").getHelp().subcommands().keySet().forEach(name -> {
            CommandLine command = Main.commandLine("").getSubcommands().get(name);
            String help = command.getUsageMessage(CommandLine.Help.Ansi.OFF);
            List<String> examples = help.substring(help.indexOf("Examples:"))
                    .lines()
                    .skip(1)
                    .map(String::strip)
                    .toList();

            assertThat(examples).as(name).isNotEmpty().allSatisfy(example -> {
                assertThat(example).contains("tracegate " + name);
                String arguments = example.replaceFirst(".*?tracegate ", "").replaceFirst("\\)$| -- .*", "");
                assertThat(Main.commandLine(name)
                                .parseArgs(
                                        new Recipe(name, arguments).arguments().toArray(String[]::new))
                                .unmatched())
                        .isEmpty();
            });
        });
    }
}
