// Uses the page of a 60,000-line tree as a reader would, and replaces it by the verdict.
{
  const lines = () => [...document.querySelectorAll('[role="treeitem"]')];
  const focused = () => document.activeElement.textContent;
  const press = (key) => document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  const expect = (what, holds) => {
    if (!holds) throw new Error(`${what}; the focus is on: ${focused().slice(0, 200)}`);
  };
  let verdict = "passed";
  try {
    lines()[0].focus();
    lines()[0].dispatchEvent(new Event("focus"));
    press("ArrowLeft");
    expect("folding leaves one line", lines().length === 1);
    press("Enter");
    expect("Enter shows the rule", focused().includes("% law.pl:2\ndown(N) :- N > 0"));
    press("*");
    press("End");
    expect("End reaches the last line", focused().includes("said holds for <\/script>\x3c!-- <b>"));
    expect("few lines are in the document", lines().length <= 1000);
    press("ArrowUp");
    expect("a template is text", focused().includes("<i><\/script>") && !document.querySelector("b, i"));
    press("e");
    expect("E switches to logic", focused().includes("heard('<\/script>"));
    press("/");
    const search = document.getElementById("search");
    search.value = "down(19998)";
    search.dispatchEvent(new Event("input"));
    expect("a search keeps the path to its line", lines().length === 3 && lines()[2].querySelector("mark"));
  } catch (error) {
    verdict = String(error);
  }
  document.body.removeAttribute("class");
  document.body.textContent = verdict;
}
