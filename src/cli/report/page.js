for (const comparison of document.querySelectorAll(".comparison")) {
  const stage = comparison.querySelector(".stage");
  const slider = comparison.querySelector("[type=range]");
  const choices = comparison.querySelectorAll("[type=radio]");
  const rivals = comparison.querySelectorAll(".rival");

  const update = () => {
    stage.style.setProperty("--split", `${slider.value}%`);
    rivals.forEach((rival, index) => rival.classList.toggle("off", !choices[index].checked));
  };
  const drag = (event) => {
    if (event.buttons !== 1) return;
    const { left, width } = stage.getBoundingClientRect();
    slider.value = (100 * (event.clientX - left)) / width;
    update();
  };
  comparison.addEventListener("input", update);
  stage.addEventListener("pointermove", drag);
  stage.addEventListener("pointerdown", (event) => {
    stage.setPointerCapture(event.pointerId);
    drag(event);
  });
}

// An enlarged picture keeps its square pixels, but a shrunken one would alias without smoothing.
const sizes = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    const isShrunk = (side) => contentRect[side] * devicePixelRatio < target.getAttribute(side);
    target.classList.toggle("shrunk", isShrunk("width") || isShrunk("height"));
  }
});
for (const image of document.images) sizes.observe(image);
