package tracegate.compiler.lang;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.platform.support.Failure;

class RefusalsTest {
    private static final Names NAMES =
            Names.ofArguments(Names.kernelTypes(), "struct file * file", "int count", "char * name");

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            cuont > 1               | did you mean count               | cuont
            file->f_flgs            | did you mean f_flags             | f_flgs
            count = 3               | to compare, write ==             | count
            count > 1.5             | no floating-point                | 1.5
            count->x                | not a pointer                    | count
            *file                   | a whole struct file              | *file
            name == "a              | never closed                     | "a
            name == “a”             | straight quotes                  | “
            count ~ "a"             | not a string                     | count
            printk(name)            | cannot be called                 | printk
            strcmp(name, name + 1)  | in double quotes                 | name + 1
            &count                  | has no address                   | count
            count > 1 and name      | write && for and                 | and
            not name                | write ! for not                  | name
            name !~ "a*"            | write !(s ~                      | !
            count > 5kb             | or a time as in 5ms              | 5kb
            count > 1e6             | all its digits                   | 1e6
            name == cat             | inside single ones               | cat
            str(name, 3) == "a"     | leave it out                     | str
            count count             | before 'count'                   | count
            """)
    void pointsAtTheFault(String expression, String complaint, String marked) {
        Failure failure = catchThrowableOfType(Failure.class, () -> NAMES.termOf(expression));
        List<String> lines = failure.remedy().lines().toList();
        String marks = lines.getLast();

        assertThat(failure.problem() + failure.remedy()).contains(complaint);
        assertThat(lines.get(lines.size() - 2).substring(marks.indexOf('^'), marks.length()))
                .isEqualTo(marked);
    }

    @Test
    void refusesWhatIsTooLongOrTooDeep() {
        assertThatThrownBy(() -> NAMES.termOf("count + ".repeat(5000) + "1")).hasMessageContaining("1500 tokens");
        for (String opening : List.of("(", "!", "(int)", "count ? 1 :", "$n =", "name[")) {
            assertThatThrownBy(() -> NAMES.termOf(opening.repeat(200) + "1")).hasMessageContaining("nested deeper");
        }
    }

    @Test
    void anyTextIsAnExpressionOrGetsAFailure() {
        String[] words = """
                file count name $n $rip $ REC ( ( ) ) [ ] -> . , ? : * & + - ~ ! == = += ++ / << && 0 1 09 0x 1e 99999999999999999999 'a' '' '\\ "a*" "[" "\\x" "
                struct int unsigned long void u8 sizeof offsetof container_of strlen strstr strncmp per_cpu f_flags f_path NULL é""".split("\\s+", -1);
        Random random = new Random(1);
        int accepted = 0;
        for (int round = 0; round < 100_000; round++) {
            String text = random.ints(random.nextInt(8), 0, words.length)
                    .mapToObj(i -> words[i])
                    .collect(joining(round % 4 == 0 ? "" : " "));
            Throwable thrown = catchThrowable(() -> NAMES.termOf(text));
            if (thrown == null) {
                accepted++;
            } else {
                assertThat(thrown).as(text).isInstanceOf(Failure.class);
            }
        }
        assertThat(accepted).isGreaterThan(1000);
    }
}
