package tracegate.cli;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toCollection;
import static java.util.stream.Collectors.toSet;
import static tracegate.cli.ProbeOption.BUCKET;
import static tracegate.cli.ProbeOption.BY;
import static tracegate.cli.ProbeOption.CALLS;
import static tracegate.cli.ProbeOption.COLLECT;
import static tracegate.cli.ProbeOption.HIST;
import static tracegate.cli.ProbeOption.IF;
import static tracegate.cli.ProbeOption.LINES;
import static tracegate.cli.ProbeOption.SET;
import static tracegate.cli.ProbeOption.STATS;
import static tracegate.cli.ProbeOption.SUM;
import static tracegate.cli.ProbeOption.WHERE;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.compiler.lang.syntax.ExpressionText;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.TimeLiteral;
import tracegate.plan.request.Following;
import tracegate.plan.request.Labelled;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.Where;
import tracegate.platform.support.Failure;
import tracegate.result.layout.BucketScale;
import tracegate.result.tables.Measure;
import tracegate.result.tables.TableSpec;
import tracegate.result.values.Trail;

/** The places and their options, in the order they were typed. An option belongs to the place before it, or else to the first. */
final class TypedProbes {
    private static final Map<ProbeOption, Measure.Kind> MEASURES =
            Map.of(SUM, Measure.Kind.SUM, STATS, Measure.Kind.STATS, HIST, Measure.Kind.HISTOGRAM);

    private record Word(ProbeOption option, String value, int start, int end) {}

    private final StringBuilder line = new StringBuilder();
    private final List<List<Word>> probes = new ArrayList<>(List.of(new ArrayList<>()));

    private final List<String> filters = new ArrayList<>();
    private final List<String> usersKeys = new ArrayList<>();
    private int inRecipe = Integer.MAX_VALUE;
    private int accepted;
    private int places;
    private int recipesProbes;

    /** How many places and options it has been given. */
    int size() {
        return accepted;
    }

    /** The first so many places and options will be a recipe's. */
    void startWithRecipe(int size) {
        inRecipe = size;
    }

    void accept(ProbeOption option, String value) {
        boolean isUsers = accepted++ >= inRecipe;
        boolean isAboutRecipe = isUsers && places == recipesProbes;
        if (option == WHERE) {
            recipesProbes += isUsers ? 0 : 1;
            addPlace(TypedPlace.of(value));
        } else if (isAboutRecipe && option == IF) {
            filters.add(value);
        } else if (isAboutRecipe && option == BY) {
            usersKeys.add(value);
        } else {
            add(option, value);
        }
    }

    private void addPlace(TypedPlace place) {
        if (places++ > 0) {
            probes.add(new ArrayList<>());
        }
        add(WHERE, place.where());
        place.condition().ifPresent(condition -> add(IF, condition));
    }

    private void add(ProbeOption option, String value) {
        int start = line.length();
        line.append(option == WHERE ? "" : option + " ")
                .append(value.matches("[\\w:%./-]*") ? value : "'" + value + "'");
        probes.getLast().add(new Word(option, value, start, line.length()));
        line.append(' ');
    }

    /** The conditions that the user has put after a recipe. */
    List<String> filters() {
        return List.copyOf(filters);
    }

    List<ProbeRequest> specs() {
        List<ProbeRequest> specs = probes.stream().map(this::specOf).collect(toCollection(ArrayList::new));
        // The user's keys join the keys of a recipe's tables. If it has none, each probe that prints gets a table.
        List<ProbeRequest> recipe = specs.subList(0, usersKeys.isEmpty() ? 0 : recipesProbes);
        boolean hasTables = recipe.stream().anyMatch(ProbeRequest::hasTable);
        recipe.replaceAll(
                probe -> (hasTables ? probe.hasTable() : probe.hasLines()) ? probe.withKeys(usersKeys) : probe);
        return specs;
    }

    private ProbeRequest specOf(List<Word> words) {
        List<String> where = valuesOf(WHERE, words);
        if (words.isEmpty()) {
            throw new Misuse(new Failure(
                    "Missing required parameter: 'WHERE'", "name an event or a function; 'tracegate list' shows them"));
        }
        if (where.isEmpty()) {
            throw misuse(
                    words.getFirst(),
                    words.getFirst().option() + " belongs to a probe, and there is none",
                    "put a place before it, such as syscalls:sys_enter_openat");
        }
        if (where.getFirst().equals("if")) {
            throw misuse(
                    words.getFirst(),
                    "'if' cannot be a word of its own, since the shell would act on a <, > or & after it",
                    "write WHERE --if 'COND', or 'WHERE if COND'");
        }
        boolean showsInlined = !valuesOf(ProbeOption.INLINED, words).isEmpty();
        Optional<String> contrast = contrastOf(words);
        Where typed = Where.of(where.getFirst());
        return new ProbeRequest(
                new Where(typed.place(), typed.onReturn() || contrast.isPresent()),
                valuesOf(IF, words),
                valuesOf(SET, words),
                valuesOf(COLLECT, words),
                valuesOf(BY, words),
                measuresOf(words),
                valuesOf(ProbeOption.TABLE, words).stream().reduce((_, last) -> last),
                Stream.of(ProbeRequest.Mark.values())
                        .filter(mark -> !valuesOf(ProbeOption.valueOf(mark.name()), words)
                                .isEmpty())
                        .collect(toSet()),
                new Following(
                        !valuesOf(LINES, words).isEmpty() || showsInlined, depthOf(words), showsInlined, contrast));
    }

    private Optional<String> contrastOf(List<Word> words) {
        Optional<String> contrast = ProbeRequest.allOf(valuesOf(ProbeOption.CONTRAST, words));
        for (Word word : words) {
            if (contrast.isPresent()
                    && !EnumSet.of(WHERE, IF, CALLS, ProbeOption.CONTRAST, ProbeOption.UNSCOPED)
                            .contains(word.option())) {
                throw misuse(
                        word,
                        "--contrast shows lines of its own choice, and no hits",
                        "name the place again before this option");
            }
        }
        return contrast;
    }

    private int depthOf(List<Word> words) {
        int depth = 0;
        for (Word word : words.stream().filter(each -> each.option() == CALLS).toList()) {
            depth = word.value().matches("\\d{1,2}") ? Integer.parseInt(word.value()) : 0;
            if (depth < 1 || depth > Trail.MAX_DEPTH) {
                throw misuse(
                        word, "a depth is a whole number from 1 to " + Trail.MAX_DEPTH, "write it as in --calls 2");
            }
        }
        return depth;
    }

    private List<Measure> measuresOf(List<Word> words) {
        List<Word> measures = words.stream()
                .filter(word -> MEASURES.containsKey(word.option()))
                .toList();
        if (measures.size() > 1 && !valuesOf(HIST, words).isEmpty()) {
            throw misuse(
                    measures.get(1),
                    "a histogram is its table's only measure",
                    "name the place again before this option, for a second table");
        }
        if (measures.size() > TableSpec.MAX_MEASURES) {
            throw misuse(
                    measures.getLast(),
                    "a table has at most " + TableSpec.MAX_MEASURES + " measures",
                    "name the place again, for a second table");
        }
        Set<String> labels = new HashSet<>();
        OptionalLong width = widthOf(words);
        return measures.stream()
                .map(word -> {
                    if (!labels.add(Labelled.of(word.value().strip()).label())) {
                        throw misuse(
                                word,
                                "another measure has this name",
                                "give it one of its own with 'as NAME'; --stats has the sum too");
                    }
                    if (ExpressionText.split(word.value()).size() > 1) {
                        throw spanOf(word)
                                .error(
                                        word.option() + " " + word.value() + ": this is more than one expression",
                                        "give just one");
                    }
                    return new Measure(
                            requireNonNull(MEASURES.get(word.option())),
                            word.value().strip(),
                            new BucketScale(width));
                })
                .toList();
    }

    private OptionalLong widthOf(List<Word> words) {
        OptionalLong width = OptionalLong.empty();
        for (Word word : words.stream().filter(each -> each.option() == BUCKET).toList()) {
            if (valuesOf(HIST, words).isEmpty()) {
                throw misuse(word, "--bucket belongs to a histogram, and this probe has none", "add --hist EXPR");
            }
            width = word.value().matches("\\d{1,18}")
                    ? OptionalLong.of(Long.parseLong(word.value()))
                    : TimeLiteral.nanosOf(Span.of(word.value()));
            if (width.orElse(0) == 0) {
                throw misuse(
                        word,
                        "a bucket's width is a whole number, from 1 up, or a time",
                        "write it as in --bucket 1000 or --bucket 5ms");
            }
        }
        return width;
    }

    private static List<String> valuesOf(ProbeOption option, List<Word> words) {
        return words.stream()
                .filter(word -> word.option() == option)
                .map(Word::value)
                .toList();
    }

    private Failure misuse(Word word, String problem, String remedy) {
        return new Misuse(spanOf(word).error(problem, remedy));
    }

    private Span spanOf(Word word) {
        return new Span(line.toString().stripTrailing(), word.start(), word.end());
    }
}
