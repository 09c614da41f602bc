package com.example.shop;

import java.security.Principal;

import org.springframework.stereotype.Controller;
import org.springframework.ui.Model;
import org.springframework.web.bind.annotation.GetMapping;

@Controller
class Pages {

	@GetMapping("/")
	String home(Principal user, Model model) {
		model.addAttribute("name", user.getName());
		return "home";
	}

	@GetMapping("/login")
	String login() {
		return "login";
	}

	@GetMapping("/reset")
	String reset() {
		return "reset";
	}

}
