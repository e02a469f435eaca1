package tracegate.cli;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import tracegate.plan.recipe.Recipe;
import tracegate.plan.recipe.Recipes;
import tracegate.plan.request.Where;
import tracegate.platform.support.Failure;
import tracegate.platform.support.NewFiles;
import tracegate.target.elf.ElfFile;
import tracegate.target.elf.Symbol;
import tracegate.target.elf.UsdtProbe;
import tracegate.target.kernel.PublicNames;

/** What can stand at the end of a command line. With no candidate, the shell offers files. */
final class Completions {
    /** A program's symbols can be any text, and the shell would put it on the command line as it is. */
    private static final Pattern PLAIN = Pattern.compile("[\\w:%./+@-]+");

    private final CommandSpec all = Main.commandLine("").getCommandSpec();

    /** {@code words} follow the program's name, and the last is unfinished. One that ends in a colon is unfinished too. */
    List<String> of(List<String> words) {
        String last = words.getLast().replaceFirst("^['\"]", "");
        return candidates(words.subList(0, words.size() - 1), last)
                .filter(candidate ->
                        candidate.startsWith(last) && PLAIN.matcher(candidate).matches())
                .distinct()
                .sorted()
                .toList();
    }

    private Stream<String> candidates(List<String> before, String last) {
        if (before.isEmpty()) {
            return last.startsWith("-") ? optionsOf(all) : all.subcommands().keySet().stream();
        }
        String name = before.getFirst();
        if (!all.subcommands().containsKey(name) || before.contains("--")) {
            return Stream.empty();
        }
        boolean awaitsRecipe = name.equals("run") && before.stream().skip(1).allMatch(word -> word.startsWith("-"));
        CommandSpec command = requireNonNull(
                        all.subcommands().get(name.equals("run") && !awaitsRecipe ? "trace" : name))
                .getCommandSpec();
        OptionSpec open = command.optionsMap().get(before.getLast());
        if (open != null && open.arity().min() > 0) {
            return valuesOf(open);
        }
        if (last.startsWith("-")) {
            return optionsOf(command);
        }
        return switch (command.name()) {
            case "run" -> Recipes.all().stream().map(Recipe::name);
            case "trace", "explain", "list" -> places(last);
            case "completion" -> valuesOf(command.positionalParameters().getFirst());
            default -> Stream.empty();
        };
    }

    private static Stream<String> optionsOf(CommandSpec command) {
        return command.options().stream().filter(option -> !option.hidden()).map(OptionSpec::longestName);
    }

    private static Stream<String> valuesOf(ArgSpec argument) {
        return Optional.ofNullable(argument.type().getEnumConstants()).stream()
                .flatMap(Stream::of)
                .map(value -> value.toString().toLowerCase(Locale.ROOT));
    }

    private static Stream<String> places(String typed) {
        if (typed.contains("%")) {
            return Stream.of(typed.substring(0, typed.indexOf('%')) + Where.RETURN);
        }
        String owner = typed.substring(0, typed.indexOf(':') + 1);
        if (typed.contains("/")) {
            return owner.isEmpty()
                    ? Stream.empty()
                    : inFile(owner.substring(0, owner.length() - 1)).map(owner::concat);
        }
        PublicNames kernel = new PublicNames();
        if (!owner.isEmpty()) {
            return Stream.concat(
                    kernel.events(),
                    kernel.functions()
                            .filter(symbol -> owner.equals(symbol.module() + ":"))
                            .map(symbol -> owner + symbol.name()));
        }
        Stream<String> systems = kernel.events().map(event -> event.replaceFirst(":.*", ":"));
        // There are too many functions to list them all.
        return typed.isEmpty()
                ? systems
                : Stream.concat(systems, kernel.functions().map(Symbol::name));
    }

    private static Stream<String> inFile(String name) {
        try {
            ElfFile file = ElfFile.open(NewFiles.path(name));
            return Stream.concat(
                    file.functions().map(Symbol::name),
                    UsdtProbe.in(file).stream().map(UsdtProbe::id));
        } catch (Failure _) {
            return Stream.empty();
        }
    }
}
